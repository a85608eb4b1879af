"""Pages, charts and workbooks for people."""
