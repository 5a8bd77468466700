"""The run folder: Parquet files and the manifest."""
