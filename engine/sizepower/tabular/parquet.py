"""Parquet from a file that Python has opened."""

from typing import IO

import pandas as pd
import pyarrow.parquet as pq


def read_frame(file: IO[bytes], *, verify_pages: bool = False) -> pd.DataFrame:
    """On this thread alone: one of Arrow's that still holds a Python file aborts Python's exit."""
    parquet = pq.ParquetFile(file, pre_buffer=False, page_checksum_verification=verify_pages)
    return parquet.read(use_threads=False).to_pandas(use_threads=False)
