"""What an operator needs: health checks, metrics and backups."""
