"""Files as people save them, turned into named columns of numbers. Nothing here knows a table."""
