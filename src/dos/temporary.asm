; Files are written in a folder of their own inside the destination. It is named after the set's id, so no
; path in the set can meet it, and a second try after a power cut clears up what the first one left.
; With /L there is no such folder, and the routines here do nothing.
;
; DOS reads a whole folder to add a file, and a large member can hold 65,536. So each further 1,024 go to
; another folder, whose name ends in .$01 to .$63.

FOLDER_SHIFT    equ 10

        section .bss
work_folder     resb PATH_SIZE          ; empty until it exists
temporary_path  resb PATH_SIZE
output_handle   resw 1                  ; 0 when closed
temporary_number resw 1
folder_number   resw 1
folder_in_use   resw 1                  ; the last that was made
set_id_high     equ set_id + 2

        section .text
create_work_folder:
        mov     dx, destination
        call    make_parents
        compose target, TEXT, destination
        cmp     byte [naming], NAMES_LONG
        jne     .short
        call    shorten_destination
.short: compose temporary_path, TEXT, target, HEX, set_id, HEX, set_id_high, '.$$$'
        mov     dx, temporary_path
        disk    DOS_MAKE_FOLDER
        jnc     .made
        cmp     byte [critical_error], 0
        jne     write_failed
        call    is_folder
        jc      write_failed
.made:  compose work_folder, TEXT, temporary_path
        ret

; Temporary files are made by plain calls, so `target` becomes the destination's 8.3 path.
shorten_destination:
        mov     si, destination
        mov     di, long_found
        mov     cx, GIVE_SHORT_PATH
        long_call DOS_TRUE_NAME
        jc      .done
        mov     si, long_found
        mov     di, target
        call    copy_string
        jmp     end_with_backslash
.done:  ret

close_destination:
        call    delete_temporaries
        cmp     byte [work_folder], 0
        je      .done
        mov     dx, work_folder
        disk    DOS_DROP_FOLDER
.done:  ret

; Starts the file for `entry`.
create_temporary:
        cmp     byte [work_folder], 0
        je      .done
        inc     word [entry_temporary]
        call    name_entry_temporary
%ifdef LARGE_MEMBERS
        call    make_temporary_folder
%endif
        xor     cx, cx
        disk    DOS_CREATE
        jc      write_failed
        mov     [output_handle], ax
.done:  ret

; Returns the temporary name of `entry` in DX.
name_entry_temporary:
        mov     ax, [entry_temporary]
        jmp     name_temporary

; The same for `item`.
name_item_temporary:
        mov     ax, [item_temporary]
name_temporary:
        mov     [temporary_number], ax
%ifdef LARGE_MEMBERS
        mov     cl, FOLDER_SHIFT
        shr     ax, cl
        mov     [folder_number], ax
%endif
        compose temporary_path, TEXT, work_folder, '\', HEX, temporary_number
; Makes `temporary_path` lead into folder `folder_number`, and returns it in DX.
choose_folder:
%ifdef LARGE_MEMBERS
        mov     ax, [folder_number]
        test    ax, ax
        jz      .chosen
        mov     si, work_folder
        call    skip_string
        aam
        xchg    al, ah
        add     ax, '00'
        mov     [si - 3 + temporary_path - work_folder], ax
%endif
.chosen:
        mov     dx, temporary_path
        ret

%ifdef LARGE_MEMBERS
; Makes sure of the folder for the temporary name of `entry`, and returns that name in DX.
make_temporary_folder:
        mov     ax, [folder_number]
        cmp     ax, [folder_in_use]
        je      .done
        mov     [folder_in_use], ax
        compose temporary_path, TEXT, work_folder
        call    choose_folder
        disk    DOS_MAKE_FOLDER
.done:  jmp     name_entry_temporary
%endif

; Adds CX bytes from SI in the window.
write_temporary:
        mov     bx, [output_handle]
        test    bx, bx
        jz      .done
        mov     byte [critical_error], 0
        mov     dx, si
        mov     ds, [window_segment]
        dos     DOS_WRITE
        push    ss
        pop     ds
        jc      write_failed
        cmp     byte [critical_error], 0
        jne     write_failed
        cmp     ax, cx
        jne     destination_full
.done:  ret

finish_temporary:
        mov     bx, [output_handle]
        test    bx, bx
        jz      .done
        mov     cx, [entry_time]
        mov     dx, [entry_time + 2]
        disk    DOS_FILE_TIME, SET
        jc      write_failed
        call    close_output
        jc      write_failed
.done:  ret

close_output:
        xor     bx, bx
        xchg    bx, [output_handle]
        test    bx, bx
        jz      .done
        disk    DOS_CLOSE
.done:  ret

delete_item_temporary:
        cmp     byte [work_folder], 0
        je      .done
        call    name_item_temporary
        disk    DOS_DELETE
.done:  ret

delete_temporaries:
        call    close_output
        cmp     byte [work_folder], 0
        je      empty_folder.done
%ifdef LARGE_MEMBERS
        mov     word [folder_in_use], 0
        mov     word [folder_number], 0FFFFh >> FOLDER_SHIFT
.folder:
        call    empty_folder
        compose temporary_path, TEXT, work_folder
        call    choose_folder
        disk    DOS_DROP_FOLDER
        dec     word [folder_number]
        jnz     .folder
%endif
empty_folder:
        compose temporary_path, TEXT, work_folder, '\*.*'
        call    choose_folder
        xor     cx, cx
        disk    DOS_FIND_FIRST
        jc      .done
        compose temporary_path, TEXT, work_folder, '\', TEXT, found_name
        call    choose_folder
        disk    DOS_DELETE
        jnc     empty_folder
.done:  ret

; Exits if the last call failed for a reason that would stop every other file too.
check_destination:
        cmp     byte [critical_error], 0
        jne     cannot_write
        mov     dl, [destination]
        sub     dl, 'A' - 1
        dos     DOS_FREE_SPACE
        inc     ax                      ; FFFFh: no such drive
        jz      .done
        test    bx, bx
        jz      destination_full
.done:  ret

write_failed:
        call    check_destination
cannot_write:
        call    was_not_ready
        jne     .other
        fail    'Drive not ready: ', TEXT, destination
.other: fail    'Cannot write to ', TEXT, destination, '. Check the drive and the name.'

destination_full:
        fail    'The disk is full: ', TEXT, destination, ' has no room for ', NAME, entry_path, CR, LF, \
                'Free some space, or restore a part with /ONLY.'
