(define (problem hot-milk)
  (:domain kitchen)
  ; Somebody may have warmed the milk already.
  (:init (unknown (warm)))
  (:goal (and (served) (not (boiled-over)))))
