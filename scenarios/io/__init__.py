"""Reading and writing: files, TOML scenarios, tables, and progress on the terminal."""
