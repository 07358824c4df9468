"""A result as files for other programs: a workbook and a GeoPackage."""
