vector unwhiten(vector u, data vector center, data vector scale, data matrix rotation);
