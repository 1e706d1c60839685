"""The default search. What plain projects and plans share lies here, and the rest in `plain` and `plans`."""
