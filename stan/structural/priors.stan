vector[V] moved = (v - prior_center) ./ prior_scale;
target += pooled_normal(moved[1:J], gain_common_sd, gain_own_sd)
          + pooled_normal(moved[J + 1:2 * J], share_common_sd, share_own_sd)
          + pooled_normal(moved[2 * J + 1:3 * J], slope_common_sd, slope_own_sd)
          - dot_self(segment(moved, 3 * J + 1, standard)) / 2;
for (g in 1:pilot * G) {
  target += pooled_normal(after(moved, V - (G - g + 1) * J, J), season_common_sd[g], season_own_sd[g]);
}
