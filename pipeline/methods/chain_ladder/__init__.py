"""Parts of the chain ladder: so far, the weighed tail."""
