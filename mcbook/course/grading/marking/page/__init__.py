"""The marking page: `server` answers a browser with what `views` shows of a `desk`."""
