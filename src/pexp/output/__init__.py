"""What a run writes. Private; the files are described in the manual."""
