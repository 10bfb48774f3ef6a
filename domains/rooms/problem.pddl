(define (problem rooms-4)
  (:domain rooms)
  (:objects r1 r2 r3 r4 - room
    a1 b1 - door
    a2 b2 - door
    a3 b3 - door)
  (:init
    (at r1)
    (joins a1 r1 r2) (joins b1 r1 r2) (oneof (open a1) (open b1))
    (joins a2 r2 r3) (joins b2 r2 r3) (oneof (open a2) (open b2))
    (joins a3 r3 r4) (joins b3 r3 r4) (oneof (open a3) (open b3)))
  (:goal (at r4)))
