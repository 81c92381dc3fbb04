(* M70 blows the chips off for half a second. The work light follows the door and the cycle. *)

VAR_GLOBAL RETAIN
    blasts : DINT;
END_VAR

PROGRAM Fast
    VAR
        asked : BOOL;
        blowing : TON;
        blown : R_TRIG;
    END_VAR
    asked := request.m AND request.m_code = 70;
    blowing(IN := asked AND inputs.door_closed, PT := T#500ms);
    outputs.air_blast := blowing.IN AND NOT blowing.Q;
    request.m_done := blowing.Q;
    ALARM(asked AND inputs.air_low, 1, 'there is no air for M70', 'open the air supply');

    blown(CLK := blowing.Q);
    IF blown.Q THEN
        blasts := blasts + 1;
    END_IF;
END_PROGRAM

PROGRAM Slow
    VAR
        lit : TOF;
    END_VAR
    lit(IN := cnc.running OR NOT inputs.door_closed, PT := T#5m);
    outputs.work_light := lit.Q;
    MESSAGE(blasts >= 10_000, 'Change the air filter');
END_PROGRAM
