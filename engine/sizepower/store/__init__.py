"""The run folder: Parquet parts and the manifest."""
