"""CSV and XLSX tables, as people really save them."""
