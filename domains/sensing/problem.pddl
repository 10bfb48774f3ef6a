(define (problem bulb-or-fuse)
  (:domain dark-lamp)
  ; `or` makes both facts uncertain, and says that at least one holds.
  (:init (or (bulb-broken) (fuse-blown)))
  (:goal (lamp-lit)))
