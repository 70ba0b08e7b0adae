"""The files that users give: maps, robots, Nav2's parameters and stations."""
