"""The logic behind oddhour's Databricks notebooks. Times are milliseconds since 1970 unless a table holds them."""
