"""Merges two laptops' records of the same patients.

The design is our own. Laptops work offline, their clocks may be wrong, and they exchange backups in any order and any
number of times. So each correction records which versions it replaces, and a merge takes the union of two histories.
Versions that nothing has replaced are current, and two current versions that differ are a conflict for a therapist to
settle. Each field thus behaves like the multi-value register of replicated databases.

`from_backup` is the entry point. It calls `resumed_runs` and then `rows`, which uses `field_versions` and
`table_rules`. `conflicts` lists and settles what is left. Throughout, "ours" is this laptop and "theirs" the backup.
"""
