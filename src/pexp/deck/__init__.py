"""From a Nastran deck to a `Model`. `text` knows the syntax; each module here knows one family of entries. Private."""
