"""From text or a workbook, as a person or a logger laid it out, to a table of numbers."""
