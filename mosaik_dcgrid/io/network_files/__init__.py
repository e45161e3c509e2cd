"""Networks as JSON, TOML, a workbook or a folder of CSV tables."""
