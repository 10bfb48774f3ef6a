(define (problem after-the-rain)
  (:domain camp-fire)
  (:init (unknown (wood-wet)))
  (:goal (tea-made)))
