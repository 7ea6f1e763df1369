"""The DuckDB warehouse. Its public face is the SQL views; these modules are internal."""
