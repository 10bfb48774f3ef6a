(define (problem kyoto-or-paris)
  (:domain two-cities)
  (:objects kyoto paris - city)
  (:init
    (hungry) (has-1000dm) (has-5dm)
    (oneof (food-in kyoto) (food-in paris)))
  (:goal (not (hungry))))
