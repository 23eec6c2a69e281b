"""The syntax of a deck: files, lines, fields and messages. It knows no mechanics."""
