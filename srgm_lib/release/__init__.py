"""Release policies: when to stop testing under one fitted curve."""
