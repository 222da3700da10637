"""What an operator needs: health checks, metrics, backups and retention."""
