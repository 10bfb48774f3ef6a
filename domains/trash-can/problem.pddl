(define (problem two-rooms)
  (:domain trash-can)
  (:objects hall room1 room2 - room)
  (:init
    (robot-in hall) (can-in hall)
    (door hall room1) (door room1 hall)
    (door hall room2) (door room2 hall)
    (door room1 room2) (door room2 room1)
    ; Exactly one of these holds, and the plan must work for both.
    (oneof (object-in room1) (object-in room2)))
  (:goal (thrown-away)))
