"""The one reader of tables, as people save and type them in CSV files and workbooks."""
