"""What a run is asked and what it has decided: the settings, the plan, a record's position."""
