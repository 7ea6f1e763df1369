"""Prefect flows: order, fan-out, retries and schedules. The flow itself is `flows.analysis.analyse`."""
