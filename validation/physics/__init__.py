"""Random data sheets, on default settings, against what is known of their parts."""
