"""KPIs, and the days and periods that they are taken over."""
