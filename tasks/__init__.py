"""Thin Prefect tasks, each a call into srgm_lib, warehouse or srgm_report."""
