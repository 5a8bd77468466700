"""The roles of a procedure, the calibrations, and a subpackage for each subject."""
