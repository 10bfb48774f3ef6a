(define (problem swap)
  (:domain ferry)
  (:objects van taxi - car north south - bank)
  ; Whatever is not stated here is false.
  (:init (ferry-at north) (empty) (car-at van north) (car-at taxi south))
  (:goal (and (car-at van south) (car-at taxi north))))
