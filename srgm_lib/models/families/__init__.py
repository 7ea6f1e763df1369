"""Models that are no closed formula of time: of covariates, of gaps between failures, and phase types."""
