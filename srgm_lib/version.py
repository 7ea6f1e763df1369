"""The versions that a run records."""

PRODUCT_VERSION = "0.1.0"

# Stored fits are reused only under the same number. Raise it with any change that moves a fit's values.
ENGINE_VERSION = 1
