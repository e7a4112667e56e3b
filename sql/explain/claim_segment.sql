select distinct segment from :placed as placed
