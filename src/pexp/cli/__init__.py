"""The command line. Private, but for the command and its flags."""
