"""The estimators of the models in `models/families/`."""
