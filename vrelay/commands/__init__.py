"""One module for each subcommand. Each imports the heavy libraries only when it runs."""
