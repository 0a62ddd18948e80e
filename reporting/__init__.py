"""Wording, charts, pages and workbooks. They read finished results, and never solve."""
