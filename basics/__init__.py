"""What every folder needs: errors, the declaration of a setting, reading TOML and text."""
