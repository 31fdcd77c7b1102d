"""COMTRADE (IEEE C37.111): a .cfg with its .dat, or one .cff."""
