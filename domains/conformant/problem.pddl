(define (problem lost-position)
  (:domain print-head)
  (:objects s1 s2 s3 s4 - slot)
  (:init
    (next s1 s2) (next s2 s3) (next s3 s4)
    (oneof (head-at s1) (head-at s2) (head-at s3) (head-at s4)))
  (:goal (printed s2)))
