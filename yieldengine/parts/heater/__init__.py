"""An electric heater that charges the tank."""
