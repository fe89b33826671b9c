"""The Python API. Import its names from ``reprep`` itself."""
