; The story that opens Rintanen's paper: an object lies in one of two rooms, and must go into the
; trash can. No fixed list of actions works, so the plan has to look and then decide.
(define (domain trash-can)
  (:requirements :typing :negative-preconditions)
  (:types room)
  (:predicates
    (robot-in ?r - room) (object-in ?r - room) (can-in ?r - room)
    (door ?from ?to - room)
    (holding) (thrown-away))

  (:action go
    :parameters (?from ?to - room)
    :precondition (and (robot-in ?from) (door ?from ?to))
    :effect (and (not (robot-in ?from)) (robot-in ?to)))

  ; A sensing action changes nothing. After it, the plan may branch on the fact.
  (:action look
    :parameters (?r - room)
    :precondition (robot-in ?r)
    :observe (object-in ?r))

  ; A plan may use this only where it *knows* that the object is in the room.
  (:action pick-up
    :parameters (?r - room)
    :precondition (and (robot-in ?r) (object-in ?r))
    :effect (and (not (object-in ?r)) (holding)))

  (:action throw-away
    :parameters (?r - room)
    :precondition (and (robot-in ?r) (can-in ?r) (holding))
    :effect (and (not (holding)) (thrown-away))))
