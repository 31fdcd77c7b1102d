"""The output of EMTP and ATP: .pl4 plot files, .lis listings and .adf tables."""
