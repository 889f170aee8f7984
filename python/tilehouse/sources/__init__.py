"""Where stored bytes come from: a server, or a store's folder."""
