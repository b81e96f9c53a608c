"""Tables as files: `read_table` and `write_table`."""
