"""Tables, job files and stored runs."""
