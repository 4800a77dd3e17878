"""Speed beside other implementations, which must give the same answer."""
