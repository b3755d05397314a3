"""The link in hardware: Verilog cores, their model on whole numbers, and golden vectors."""
