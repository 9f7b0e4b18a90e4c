"""All results of a case as one HTML report or one workbook."""
