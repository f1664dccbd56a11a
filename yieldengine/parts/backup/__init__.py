"""A gas burner that tops the turbine up."""
