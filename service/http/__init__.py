"""What all routes share: problems, paging, prefixes, query options and downloads."""
