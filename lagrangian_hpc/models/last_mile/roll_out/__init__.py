"""Jobs with `[[stages]]`: their data, their evaluation and their files."""
