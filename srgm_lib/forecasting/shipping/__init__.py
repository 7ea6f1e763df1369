"""What ship dates add: the team's own bar, paths aligned on the ship date, and the field reports."""
