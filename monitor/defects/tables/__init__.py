"""Tables as people save them, for defect files, series files and the effort log."""
