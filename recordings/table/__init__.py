"""Plain text tables: .csv, .tsv, .txt and .dat, however they were saved."""
