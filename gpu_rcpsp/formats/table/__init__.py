"""Tables as people type them into spreadsheets."""
