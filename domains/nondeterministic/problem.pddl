(define (problem to-the-coast)
  (:domain puncture)
  (:objects home village coast - place)
  (:init
    (car-at home) (spare-at home)
    (road home village) (road village coast))
  (:goal (car-at coast)))
