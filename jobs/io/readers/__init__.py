"""One Source a format. Each reads its records, and writes those that dedup keeps."""
