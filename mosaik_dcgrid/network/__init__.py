"""What users describe: the elements, their fields and the checks on them."""
