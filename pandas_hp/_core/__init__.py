"""The filters, on float (time x series) arrays. Nothing here knows pandas or xarray."""
