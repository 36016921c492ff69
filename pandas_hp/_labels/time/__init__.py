"""Labels as dates, and the calendar that they lie on."""
